"""The built-in rates."""

from rti_edi.loader.catalogue import built_in


def rates_of(tax_year):
    catalogue = built_in().using(advice=True)
    return catalogue.load(catalogue.find("EPS", tax_year)).rates
