"""The results of GNSS processing: baselines and positions, with their covariances."""
