add_test(NAME example COMMAND example)
