"""fogkit for pandas and scikit-learn: thin layers over the steps that the commands take."""
