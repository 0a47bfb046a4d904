# For `ros2 bag record`. A recorder that is killed loses its open chunk: here half a second's worth.
compression: Zstd
compressionLevel: Fastest
chunkSize: 100000
noChunkCRC: false
