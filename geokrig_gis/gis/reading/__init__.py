"""The rules that turn layers, tables and rasters into samples and places, whoever opened them."""
