"""One solve from options to result: hardware, checkpoints and islands."""
