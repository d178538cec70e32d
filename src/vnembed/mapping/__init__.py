"""The cheapest mapping of one request, at given prices, in given room."""
