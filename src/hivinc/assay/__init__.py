"""What a recency test is: its rule, its curve, its MDRI and FRR, and how to fit them."""
