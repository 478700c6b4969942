"""Functions of the age: how they are evaluated, and whether their mean exists."""
