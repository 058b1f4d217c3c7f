"""Reads the XMIT file of a sequential data set or a library, without any of the daemon's code."""
from .records import Unfit, unblock

FIRST, CONTROL = 0x80, 0x20
END = "INMR06".encode("cp037")


def data_records(data):
    records, at = [], 0
    while at + 2 <= len(data) and data[at] >= 2:
        flags, body = data[at + 1], data[at + 2:at + data[at]]
        at += data[at]
        if flags & CONTROL:
            if body.startswith(END):
                return records
        elif flags & FIRST:
            records.append(body)
        else:
            records[-1] += body
    raise ValueError("the XMIT file has no trailer")


def disk_blocks(records):
    """The key and data of each block in the records of an unload."""
    for record in records:
        at = 0
        while at + 12 <= len(record):
            start = at + 12 + record[at + 9]
            end = start + int.from_bytes(record[at + 10:at + 12], "big")
            yield record[at + 12:start], record[start:end]
            at = end


def directory_entries(block):
    at = 2
    while at < int.from_bytes(block[:2], "big") and block[at] != 0xFF:
        yield block[at:at + 8].decode("cp037").rstrip(), block[at + 8:at + 11]
        at += 12 + 2 * (block[at + 11] & 0x1F)


def members(form, records):
    """The directory ends with an empty block, and so does each member. They come in the order of their addresses."""
    addresses, files = {}, [[]]
    for key, data in disk_blocks(records[2:]):
        if key:
            addresses.update(directory_entries(data))
        elif data:
            files[-1] += unblock(form, data)
        else:
            files.append([])
    by_address = dict(zip(sorted(set(addresses.values())), files[1:-1]))
    return {name: by_address[address] for name, address in addresses.items()}


def received(form, data):
    """The records of a sequential data set, those of each member by name, or why the file cannot be read."""
    try:
        records = data_records(data)
        return members(form, records) if form.dsorg == "PO" else records
    except (Unfit, ValueError, LookupError) as error:
        return f"{len(data)} bytes that are no XMIT file: {error!r}"
