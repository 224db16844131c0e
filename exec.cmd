@rem Gives Windows the `exec` of "npm start", which elsewhere lets a signal reach the server.
@%*
