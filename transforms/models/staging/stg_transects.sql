select
    * exclude (start_m, end_m, nasc, sa_db, bottom_nasc) replace (
        if({{ is_transit('transect') }}, 'transit', event) as event,
        coalesce(length_m, end_m - start_m) as length_m,
        -- -999 dB is empty water; a code far beyond it becomes an sa that the checks refuse.
        coalesce(sa, nasc / {{ nasc_per_sa() }}, case
            when sa_db < -1000 or sa_db > 100 then sa_db
            when sa_db <= -999 then 0
            else 10 ^ (sa_db / 10)
        end) as sa,
        coalesce(bottom_sa, bottom_nasc / {{ nasc_per_sa() }}) as bottom_sa
    ),
    start_m
from ({{ live_rows('transects') }})
