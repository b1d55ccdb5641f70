"""The public methods, each written once: its signature, its docstring and the job it builds."""
