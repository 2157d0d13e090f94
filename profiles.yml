otolith:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('OTOLITH_DB', 'warehouse.duckdb') }}"
      threads: 1
      config_options:
        autoinstall_known_extensions: false
      # Waits 31 s in all for another process to let go of the file.
      retries:
        connect_attempts: 5
