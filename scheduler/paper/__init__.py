"""Algorithm 1 of Zhang, Chen, Zhang and Jia (ICRA 2020)."""
