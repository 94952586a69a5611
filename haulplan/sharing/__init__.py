"""Shared trucks: the search by ruin and recreate, its pricing and its proof."""
