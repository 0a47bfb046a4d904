# A node in a process of its own is alive. A node that restarts learns here where to go on.

string node
uint64 instance
bool started

# For each topic that it reads: the sample that it expects, and the first two values of the one before.
string[] topics
int64[] next_sample
float64[] last
