"""What only one page draws. Each file's name starts with its page's."""
