"""The one way in for every agent, ours or a user's, in ``compare``, suites and ``score``.

``parse`` says which of three kinds an agent is. ``admit`` has the module of that kind check it
against a system: ``built_in``, ``frozen`` or ``user_code``. Each returns an ``AdmittedAgent``, and
the engine knows nothing else of it.
"""
