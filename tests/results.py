"""What tests read from the result of a routing problem."""


def stops_of(result):
    return [route["stops"] for route in result.plan["routes"]]


def kinds_of(result):
    return sorted((change["change"], change["stop"]) for change in result.changes)
