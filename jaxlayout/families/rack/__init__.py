"""The rack family: machines along a storage rack."""
