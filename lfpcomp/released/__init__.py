"""What survives only for programs written against earlier releases. New code uses none of it."""
