"""The engines that solve crisp linear programs."""
