"""`fatigued resend`."""

import argparse
from itertools import islice

from service.cli.arguments import add_config, opened_store
from service.config.loading import load_settings
from service.errors import UserError
from service.outputs.routing import influxdb_item
from service.result import Result
from service.store import outbox, results

_AT_ONCE = 1000  # short transactions, so that the daemon is not held up

declare = add_config


def run(args: argparse.Namespace) -> None:
    if load_settings(args.config).influxdb is None:
        raise UserError(f"{args.config}: it has no [influxdb]")
    count = 0
    with opened_store(args.config) as database, database.reading() as view:
        kept = results.every_kept(view)
        while part := list(islice(kept, _AT_ONCE)):
            parsed = [Result.model_validate_json(record) for _, record in part]
            item = influxdb_item(parsed, [stamp for stamp, _ in part])
            with database.writing() as db:
                outbox.add(db, [item])
            count += len(part)
    print(f"Queued {count} result(s). The daemon sends them; sending one twice does no harm.")
