from nipline_tools.cli.commands.setups import setups

recipes = setups
