{{ with_offers('series') }}
order by all
