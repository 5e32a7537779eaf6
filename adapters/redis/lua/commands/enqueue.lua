--- include lib/commands
--- include lib/enqueue

commands.enqueue = enqueue
