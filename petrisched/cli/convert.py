"""`petrisched convert`."""

import click

from petrisched.cli.options import format_option, json_option, net_option
from petrisched.cli.output import say, say_json
from petrisched.formats import read, write
from petrisched.formats.io import output_format


@click.command("convert")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@format_option
@click.option("--lossy", is_flag=True, help="Leave out what the format cannot hold.")
@net_option
@json_option
def command(
    source: str, target: str, format: str | None, lossy: bool, net_id: str | None, as_json: bool
) -> None:
    """Write a net in another format.

    IN is recognised by its content. OUT follows its extension: .net, .cpn, or .pnml, which keeps
    the dialect of IN. A format that cannot hold all of the net's behaviour is refused.
    """
    net = read(source, net=net_id)
    format = output_format(net, target, format)
    write(net, target, format=format, lossy=lossy)
    if as_json:
        say_json({"output": target, "format": format, "input_format": net.dialect})
    else:
        say(f"Wrote {target} ({format}).")
