"""What every layer needs: errors, parameters, files and the compilation of kernels."""
