"""What people read and keep: records, summaries, views and plots."""
