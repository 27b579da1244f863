# Builds Segue for both ARM targets, on an x86-64 or arm64 host. It is all Debian 12, so the programs
# need no newer C library than that has. It brings its own Rust, and the host's is not used.
FROM debian:12

RUN dpkg --add-architecture arm64 \
 && dpkg --add-architecture armhf \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
      ca-certificates gcc libc6-dev pkg-config qemu-user jq xz-utils \
      rustc-web cargo-web libstd-rust-web-dev:arm64 libstd-rust-web-dev:armhf \
      gcc-aarch64-linux-gnu libc6-dev-arm64-cross libasound2-dev:arm64 libopus-dev:arm64 \
      gcc-arm-linux-gnueabihf libc6-dev-armhf-cross libasound2-dev:armhf libopus-dev:armhf \
 && rm -rf /var/lib/apt/lists/*

# .cargo/config.toml names the linkers.
ENV PKG_CONFIG_ALLOW_CROSS=1 \
    PKG_CONFIG_LIBDIR_aarch64_unknown_linux_gnu=/usr/lib/aarch64-linux-gnu/pkgconfig \
    PKG_CONFIG_LIBDIR_armv7_unknown_linux_gnueabihf=/usr/lib/arm-linux-gnueabihf/pkgconfig \
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 \
    CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_RUNNER=qemu-arm
