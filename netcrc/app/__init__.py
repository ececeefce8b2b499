"""The local page: a second door to the functions that the command line calls.

`forms` lays out the options, and turns what was entered into arguments. `tasks` does the work, in a process that
`jobs` can stop. `server` opens the socket and answers the browser, behind the `guards`.
"""
