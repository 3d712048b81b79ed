"""The shop has only migrations, from which Django derives its models."""
