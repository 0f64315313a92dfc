"""Writes times, sizes and ratios to the two digits that a shared machine can support."""

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def two_digits(value: float) -> str:
    rounded = float(f"{value:.2g}")
    return format_count(round(rounded)) if abs(rounded) >= 10 else f"{rounded:#.2g}"


def format_count(count: int) -> str:
    digits = str(count)
    if count >= 10**5 and digits.rstrip("0") == "1":
        return "10" + str(len(digits) - 1).translate(_SUPERSCRIPTS)
    return digits if count < 10**4 else f"{count:,}"


def format_sizes(sizes: dict[str, int]) -> str:
    return ", ".join(f"{format_count(size)} {unit}" for unit, size in sizes.items())


def format_seconds(seconds: float) -> str:
    if seconds >= 0.0995:
        return f"{two_digits(seconds)} s"
    return (
        f"{two_digits(1e3 * seconds)} ms" if seconds >= 1e-4 else f"{two_digits(1e6 * seconds)} µs"
    )


def format_bytes(count: int | None) -> str:
    if count is None:
        return "not measured"
    return "< 1 MB" if count < 10**6 else f"{two_digits(count / 1e6)} MB"


def format_ratio(ratio: float, limit: float | None = None) -> str:
    """Add a digit where rounding would hide which side of `limit` the ratio is on."""
    text = two_digits(ratio)
    return f"{ratio:.3g}×" if limit is not None and text == two_digits(limit) else f"{text}×"
