-- MSI: N caches share one line of memory. A write invalidates all other copies.
service cache
param N >= 1
clients cache { invalid = N, shared, modified }

read:    on invalid -> shared, all modified -> shared
write:   on invalid -> modified, all shared -> invalid, all modified -> invalid
upgrade: on shared -> modified, all shared -> invalid
evict:   on shared -> invalid
evict:   on modified -> invalid

invariant one_writer: #modified <= 1                     -- expect: holds
invariant no_stale_copy: #modified = 1 -> #shared = 0    -- expect: holds
reach read_by_three: #shared = 3                         -- expect: holds 3
