#!/usr/bin/env bash
# Run a command beside a real one-node Slurm, which is installed if need be. Debian, as root:
#   tools/with_slurm.sh hivinc run DIR --profile slurm
# The daemons listen on every interface, so they run in a network namespace that has only loopback.
# They also signal whole trees of processes, so they are shown none but their own.
set -euo pipefail

if [ -z "${WITH_SLURM_INSIDE:-}" ]; then
    if ! command -v slurmctld slurmd sbatch munged ip | wc -l | grep -qx 5; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            slurmctld slurmd slurm-client munge iproute2 >/dev/null
    fi
    WITH_SLURM_INSIDE=1 exec unshare --net --mount --pid --kill-child --mount-proc "$0" "$@"
fi

home=$(mktemp -d)
daemons=()
stop() {
    scancel --user="$(id -un)" 2>/dev/null || true
    for pid in "${daemons[@]}"; do
        kill "$pid" 2>/dev/null || true
        wait "$pid" 2>/dev/null || true
    done
    umount /etc/slurm 2>/dev/null || true
    rm -rf "$home"
}
trap stop EXIT

chmod 755 "$home"
mkdir "$home"/{state,spool,etc}
cat >"$home/etc/slurm.conf" <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$home/munge.sock
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/ctld.pid
SlurmdPidFile=$home/d.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES
END

ip link set lo up
ip addr add 127.0.0.2/8 dev lo # without a second address Slurm cannot resolve localhost
mount --bind "$home/etc" /etc/slurm # a job's own srun does not see SLURM_CONF

mungekey --create --keyfile "$home/munge.key"
munged --foreground --key-file "$home/munge.key" --socket "$home/munge.sock" \
    --pid-file "$home/munge.pid" --seed-file "$home/munge.seed" >"$home/munge.log" 2>&1 &
daemons=($!)
for _ in $(seq 50); do [ -S "$home/munge.sock" ] || sleep 0.2; done
slurmctld -D >"$home/ctld.log" 2>&1 &
daemons=($! "${daemons[@]}")
slurmd -D -N localhost >"$home/d.log" 2>&1 &
daemons=($! "${daemons[@]}")

for _ in $(seq 60); do
    if [ "$(sinfo -h -o %T 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "Slurm did not start:" >&2
tail -n 20 "$home"/*.log >&2
exit 1
