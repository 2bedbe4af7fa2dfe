"""The ``.nps`` accessor: each verb written once, for every container."""
