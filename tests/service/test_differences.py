import random

from services.storage.differences import Template, reference_in


def test_any_parts_come_back_as_they_were():
    chance = random.Random(0)

    def some_bytes():
        return chance.randbytes(chance.choice([0, 1, 7, 8, 511, 512, 513, 1024, 20_003]))

    def changed(part):
        edited = bytearray(part)
        for at in [0, -1, *(chance.randrange(len(part)) for _ in range(5))] if part else ():
            edited[at] ^= chance.randrange(2)
        return chance.choice([part, bytes(edited), chance.randbytes(len(part)), some_bytes()])

    for _ in range(200):
        usual = {f"part\n{at}": some_bytes() for at in range(chance.randrange(6))}
        parts = {name: changed(part) for name, part in usual.items() if chance.random() < 0.9} | {"new": some_bytes()}
        template = Template(usual)
        blob = template.differences(parts)
        assert reference_in(blob) == template.reference
        assert Template.read(template.blob).restored(blob) == parts


def test_a_small_change_to_a_large_part_is_small():
    usual = random.Random(0).randbytes(100_003)
    assert len(Template({"part": usual}).differences({"part": usual[:5000] + b"!" + usual[5001:]})) < 150
