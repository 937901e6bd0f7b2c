"""The compiled inner loop. One compilation serves every scenario."""
