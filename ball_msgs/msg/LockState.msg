# Published when the state or its reason changes.

string OPEN=open
string SEARCHING=searching
string LOCKED=locked
string HOLDING=holding
string FAULT=fault

builtin_interfaces/Time stamp  # simulated time
string state
string reason
