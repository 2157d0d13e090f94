{{ live_rows('landings') }}
