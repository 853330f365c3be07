"""`fatigued retract`."""

import argparse

from service.cli.arguments import add_config, add_correction, opened_store, signature, whole
from service.store import corrections


def declare(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("id", metavar="ID", type=whole, help="as `fatigued export --all` shows it")
    add_correction(parser)


def run(args: argparse.Namespace) -> None:
    with opened_store(args.config) as database, database.writing() as db:
        asset = corrections.set_retracted(db, args.id, not args.undo, signature(args))
    print(f"Measurement {args.id} of {asset} {'counts again' if args.undo else 'is retracted'}.")
