"""Seeded random functions in the part of Python that kernels use. None can overflow or fail."""

import random

SIZE = 5  # Of each axis of the arrays.


def random_program(seed):
    choice, chance = (rng := random.Random(seed)).choice, rng.random

    def index(depth):
        return choice([f"{whole(depth)} % {SIZE}", str(rng.randrange(-SIZE, SIZE))])

    def whole(depth):
        if depth <= 0:
            return choice(["i", "j", "k", f"({rng.randint(-9, 9)})"])
        one, other = (f"({whole(depth - 1)})" for _ in range(2))
        forms = [
            lambda: f"{one} {choice('+-*&|^')} {other}",
            lambda: f"{one} {choice(['//', '%'])} {choice([4, 3, -4, 1, f'({other} | 1)'])}",
            lambda: f"{one} {choice(['<<', '>>'])} ({other} & 3)",
            lambda: f"{choice(['-', '~', 'abs'])}{one}",
            lambda: f"{choice(['min', 'max'])}({one}, {other}, {whole(0)})",
            lambda: f"{one} if {test(depth - 1)} else {other}",
            lambda: f"({test(depth - 1)}) + {one}",
            lambda: f"int({real(depth - 1)})",
            lambda: f"int(table[{index(depth - 1)}, {index(0)}])",
            lambda: f"len(row[{index(0)} : {index(0)}])",
            lambda: f"(3, -1, 8, 0, 2)[{index(depth - 1)}]",
            lambda: f"counted(table, {one})",
        ]
        return f"({choice(forms)()})"

    def real(depth):
        if depth <= 0:
            return choice(["x", "y", f"({rng.uniform(-3, 3)})"])
        one, other = real(depth - 1), choice([real, whole])(depth - 1)
        forms = [
            lambda: f"{one} {choice('+-*')} {other}",
            lambda: f"{other} / (1 + abs({one}))",
            lambda: f"{whole(depth - 1)} / 8",
            lambda: f"{choice(['min', 'max'])}({one}, {other})",
            lambda: f"{other} if {test(depth - 1)} else -{one}",
            lambda: f"float(row[{index(depth - 1)}])",
        ]
        return f"({choice(forms)()})"

    def test(depth):
        if depth <= 0 or chance() < 0.4:
            sides = [choice([whole, real])(depth - 1) for _ in range(choice([2, 2, 3]))]
            return f" {choice(['<', '<=', '>', '>=', '==', '!='])} ".join(sides)
        one, other = test(depth - 1), test(depth - 1)
        return choice([f"({one} and {other})", f"({one} or {other})", f"(not {whole(depth - 1)})"])

    def block(depth, in_loop):
        lines = [line for _ in range(rng.randint(1, 4)) for line in statement(depth, in_loop)]
        return [f"    {line}" for line in lines]

    def statement(depth, in_loop):
        small, bounded = f"{whole(2)} % 97 - 40", f"max(-9.0, min({real(2)}, 9.0))"
        if depth <= 0 or chance() < 0.4:
            simple = [
                f"{choice('ijk')} = {small}",
                f"{choice('xy')} = {bounded}",
                f"i, table[i % {SIZE}, j % {SIZE}], j = j, {small}, i",
                f"k = table[k % {SIZE}, 0] = {small}",
                f"table[{index(1)}, {index(1)}] ^= {small}",
                f"table[{choice([':', '1:', ':-2'])}, {index(1)}] = {small}",
                f"row[{index(1)}] = {bounded}",
            ]
            return [choice(simple)]
        if in_loop and chance() < 0.3:
            return [f"if {test(1)}:", "    " + choice(["break", "continue", "return i, x, k > 0"])]
        if chance() < 0.4:
            then, otherwise = block(depth - 1, in_loop), block(depth - 1, in_loop)
            return [f"if {choice([test, whole, real])(2)}:", *then, "else:", *otherwise]
        heads = [
            [f"for k in range({whole(1)} % 7, {whole(1)} % 7, {choice([1, 2, -1, '(j | 1)'])}):"],
            [f"for value in {choice(['row', 'reversed(row[1:])'])}:", "    y = float(value)"],
            [f"turn{depth} = 0", f"while turn{depth} < 3 and {test(1)}:", f"    turn{depth} += 1"],
        ]
        return choice(heads) + block(depth - 1, True)

    body = [line for _ in range(3) for line in block(3, False)]
    lines = [
        # Its effect shows whether, and in which order, the parts of an expression are worked out.
        "def counted(table, amount):",
        "    table[4, 4] = (3 * int(table[4, 4]) + amount) % 101",
        "    return int(table[4, 4])",
        "def f(i, j, k, x, y, table, row):",
        *body,
        "    return i + j + k, x + y, i < j",
    ]
    return "\n".join(lines)
