from chainwright.kinds.site_capacity.tight import tight


def formulate(data, name, run):
    return tight(data)
