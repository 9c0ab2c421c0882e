ages: [15, 49]
by: [sex]
methods: [rita3, phia, testing_history]
sensitivity:
  defaults: false
  scenarios:
    no false recency: { assay.frr: 0 }
surveys:
  first: { country: Synthetic, format: phia, path: data/1 }
  second: { country: Synthetic, format: phia, path: data/2, assay: calibration.json }
