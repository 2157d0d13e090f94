{{ with_offers('at_age') }}
