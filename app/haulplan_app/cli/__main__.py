from haulplan_app.cli import main

main(prog_name="haulplan")
