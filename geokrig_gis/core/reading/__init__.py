"""The rules that turn a layer or table into samples, whoever opened the file."""
