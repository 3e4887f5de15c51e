"""The guided lessons: their texts as data, and how a student's own numbers get into them."""
