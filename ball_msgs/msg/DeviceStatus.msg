# A device behind a node, whenever any of this changes.

uint64 source  # the sender's Announcement.instance
string node

string identity  # as the device gives it; an emulator's holds the word "emulator"
string state     # "following" or "streaming" while it works
string fault     # "KIND: detail", or empty
string warning
