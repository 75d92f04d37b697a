"""The one reader of tables: text, frames and records become a `Table`, which the rest interpret."""
