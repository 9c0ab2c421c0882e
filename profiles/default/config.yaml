# Snakemake uses this without being asked. One survey's bad input must not stop the others.
keep-going: true
rerun-incomplete: true
scheduler: greedy
# hivinc compares contents itself. Snakemake would hash each input again for every output.
max-checksum-file-size: 0
