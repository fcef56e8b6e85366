"""From streams to stored windows: choosing streams, cutting them, and splitting the result into sides."""
