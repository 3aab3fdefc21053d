"""What a shared library of any system exports, by processor, read without loading it."""

import struct

PROCESSORS = {
    **dict.fromkeys((62, 0x8664, 0x1000007), "x86_64"),
    **dict.fromkeys((183, 0xAA64, 0x100000C), "aarch64"),
}


def text_at(data, offset):
    return data[offset : data.index(b"\0", offset)].decode()


def elf(data):
    """The defined symbols of the dynamic symbol table."""
    assert data[:5] == b"\x7fELF\x02"
    machine, table, count = struct.unpack_from("<18xH20xQ12xH", data)
    sections = [struct.unpack_from("<4xI16xQQI", data, table + 64 * i) for i in range(count)]
    _, start, size, strings = next(section for section in sections if section[0] == 11)
    symbols = struct.iter_unpack("<I2xH16x", data[start : start + size])
    names = {text_at(data, sections[strings][1] + name) for name, section in symbols if section}
    return {PROCESSORS[machine]: names}


def pe(data):
    """The names of the export directory."""
    (header,) = struct.unpack_from("<I", data, 0x3C)
    signature, machine, count, optional_size = struct.unpack_from("<4sHH12xH", data, header)
    assert signature == b"PE\0\0"
    table = header + 24 + optional_size
    sections = [struct.unpack_from("<12xI4xI", data, table + 40 * i) for i in range(count)]

    def located(pointer_offset):
        (address,) = struct.unpack_from("<I", data, pointer_offset)
        base, offset = max(section for section in sections if section[0] <= address)
        return address - base + offset

    directory = located(header + 24 + 112)
    (name_count,) = struct.unpack_from("<I", data, directory + 24)
    names = {text_at(data, located(located(directory + 32) + 4 * i)) for i in range(name_count)}
    return {PROCESSORS[machine]: names}


def universal(data):
    magic, count = struct.unpack_from(">II", data)
    assert magic == 0xCAFEBABE
    slices = [struct.unpack_from(">I4xII", data, 8 + 20 * i) for i in range(count)]
    return {PROCESSORS[cpu]: mach_o(data[start : start + size], cpu) for cpu, start, size in slices}


def mach_o(data, cpu):
    """The defined external symbols of the symbol table."""
    assert struct.unpack_from("<II", data) == (0xFEEDFACF, cpu)
    offset = 32
    while (command := struct.unpack_from("<6I", data, offset))[0] != 2:  # LC_SYMTAB
        offset += command[1]
    start, count, strings = command[2:5]
    symbols = struct.iter_unpack("<IB11x", data[start : start + 16 * count])
    return {text_at(data, strings + name)[1:] for name, kind in symbols if kind == 0x0F}
