"""The notebooks' machinery: command line, runner, claims ledger, file reader and widgets."""
