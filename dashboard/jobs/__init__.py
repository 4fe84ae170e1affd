"""Background work and the cache that every process of a server shares.

A browser's request is answered from the `cache`, or computed at once if it is quick (`answers`).
Otherwise a Dash background callback hands it to the `manager`, which puts it in the `queue`. A
`runner` takes it from there and has a warm `child` process compute it, within limits. Runners
belong to the `supervisor` on one machine, and to Celery workers (`cluster`) on several.
"""
