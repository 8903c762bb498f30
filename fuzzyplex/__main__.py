from fuzzyplex.cli import main

main(prog_name="fuzzyplex")
