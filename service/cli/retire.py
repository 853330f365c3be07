"""`fatigued retire`."""

import argparse

from service.cli.arguments import add_config, add_correction, opened_store, signature
from service.store import corrections


def declare(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("asset", metavar="ASSET")
    add_correction(parser)


def run(args: argparse.Namespace) -> None:
    with opened_store(args.config) as database, database.writing() as db:
        corrections.set_retired(db, args.asset, not args.undo, signature(args))
    print(f"{args.asset} is {'in service' if args.undo else 'retired; its measurements are kept'}.")
