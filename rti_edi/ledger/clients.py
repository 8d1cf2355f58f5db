"""The ledger's list of clients."""

from collections.abc import Iterable

from rti_edi.ledger.database import Connection
from rti_edi.model.client import Client


class Clients:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def all(self) -> list[Client]:
        """Return every client, in order of PAYE scheme."""
        sql = "SELECT paye_scheme, employer_name, pays, small_employer, active FROM clients ORDER BY paye_scheme"
        return [
            Client(
                paye_scheme=scheme,
                employer_name=name,
                pays=pays,
                small_employer=None if is_small is None else bool(is_small),
                active=bool(is_active),
            )
            for scheme, name, pays, is_small, is_active in self._connection.query(sql)
        ]

    def save(self, clients: Iterable[Client]) -> None:
        """Add each client, or replace the whole row of the client with the same PAYE scheme."""
        self._connection.execute_many(
            "INSERT INTO clients (paye_scheme, employer_name, pays, small_employer, active) VALUES (?, ?, ?, ?, ?) "
            "ON CONFLICT (paye_scheme) DO UPDATE SET employer_name = excluded.employer_name, pays = excluded.pays, "
            "small_employer = excluded.small_employer, active = excluded.active",
            ((each.paye_scheme, each.employer_name, each.pays, each.small_employer, each.active) for each in clients),
        )
