from petrisched.cli.main import main

main(prog_name="petrisched")
