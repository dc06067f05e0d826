"""`netecon shock`."""

from netecon.cli.options import Source, reads_a_file
from netecon.cli.output import print_table


@reads_a_file
def shock(source: Source) -> None:
    """Close the largest node, and list who loses most."""
    from netecon.cascades import supply_cascade

    net = source.read()
    print_table(supply_cascade(net, net.output.idxmax()).losses.nlargest(10).to_frame())
