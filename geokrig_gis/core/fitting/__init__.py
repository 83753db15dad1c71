"""The stages from scores and a drift to a system that can krige, which every space shares."""
