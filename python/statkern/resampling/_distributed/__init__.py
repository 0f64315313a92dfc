"""Bootstraps on an executor, or on partitioned data. It is imported only when needed."""
