"""Result tables to presentation tables, figures and pages. Computes no statistic."""
