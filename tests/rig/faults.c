/* Preloaded into segued to count what the audio threads must not do, and to make the system misbehave.
 * FAULTS names a folder. Each fault lasts for as long as a file of its name is in there:
 *
 *   slow-disk   reading anything under a folder named "music" hangs
 *   hung-file   so does reading a file there with "hung" in its path
 *   slow-stat   asking whether a file there exists hangs, in the check of the queue's files
 *   read-error  reading anything there fails with EIO
 *   db-error    so does reading the database past its first page
 *   ffmpeg      one read of music by ffmpeg fails, which removes the file; its size says which read
 *   ffprobe     the same for ffprobe
 *   slow-sync   fsync hangs
 *   full        writes to the database fail with ENOSPC
 *   unplugged   the sound device fails with ENODEV, and cannot be opened
 *   busy        it cannot be opened, with EBUSY
 *   no-display  it cannot be opened, with the kernel's ENOTSUPP, as the Pi's HDMI
 *   slow-open   opening it hangs
 *   no-start    starting it fails with EPIPE, as on USB
 *   suspend     it reports one suspend, and removes the file
 *   no-rewind   it refuses to rewind
 *   batch       it says that its position moves by whole periods, as on USB
 *   stall       the mixer stands still for 50 ms after each rewind, when the device holds least
 *   no-mmap     it refuses mmap access
 *
 * FAULTS/counts holds the 64-bit counts that `enum count` names.
 */
#define _GNU_SOURCE
#include <alsa/asoundlib.h>
#include <dlfcn.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#define REAL(name) static __typeof__(name) *real; if (!real) real = dlsym(RTLD_NEXT, #name)

enum count { MIXER_ALLOCATIONS, DECODER_ALLOCATIONS, OTHER_ALLOCATIONS, DECODER_READS, FAILED_READS, STARTS, COUNTS };

static int folder = -1;
static uint64_t *counts;

__attribute__((constructor)) static void setup(void) {
    folder = syscall(SYS_openat, AT_FDCWD, getenv("FAULTS"), O_RDONLY | O_DIRECTORY);
    int file = syscall(SYS_openat, folder, "counts", O_RDWR | O_CREAT, 0644);
    if (ftruncate(file, 8 * COUNTS) == 0) counts = mmap(NULL, 8 * COUNTS, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
}

static int active(const char *fault) { return faccessat(folder, fault, F_OK, 0) == 0; }

static void hang_while(const char *fault) {
    while (active(fault)) usleep(2000);
}

static int is_in(int fd, const char *part) {
    char link[40], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) > 0 && strstr(path, part);
}

static int is_thread(const char *wanted) {
    char name[16] = "";
    prctl(PR_GET_NAME, name);
    return strcmp(name, wanted) == 0;
}

static void add(enum count which) {
    if (counts) __atomic_add_fetch(&counts[which], 1, __ATOMIC_RELAXED);
}

static void count(void) {
    add(is_thread("mixer") ? MIXER_ALLOCATIONS : is_thread("decoder") ? DECODER_ALLOCATIONS : OTHER_ALLOCATIONS);
}

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);
void *malloc(size_t size) { return count(), __libc_malloc(size); }
void *calloc(size_t n, size_t size) { return count(), __libc_calloc(n, size); }
void *realloc(void *old, size_t size) { return count(), __libc_realloc(old, size); }
void free(void *old) {
    if (old) count(), __libc_free(old);
}
int posix_memalign(void **out, size_t align, size_t size) {
    return count(), (*out = __libc_memalign(align, size)) ? 0 : ENOMEM;
}

ssize_t pread64(int fd, void *buffer, size_t size, off64_t at) {
    REAL(pread64);
    if (is_thread("decoder")) add(DECODER_READS);
    if (active("slow-disk") && is_in(fd, "/music/")) hang_while("slow-disk");
    if (active("hung-file") && is_in(fd, "/music/") && is_in(fd, "hung")) hang_while("hung-file");
    if (active("read-error") && is_in(fd, "/music/")) return add(FAILED_READS), errno = EIO, -1;
    if (at > 0 && active("db-error") && is_in(fd, "/segue.db")) return add(FAILED_READS), errno = EIO, -1;
    return real(fd, buffer, size, at);
}

/* Only ffmpeg and ffprobe read music in this way. */
ssize_t read(int fd, void *buffer, size_t size) {
    if (strncmp(program_invocation_short_name, "ff", 2) == 0 && is_in(fd, "/music/")) {
        static off_t reads;
        struct stat flag;
        hang_while("slow-disk");
        if (active("read-error")) return add(FAILED_READS), errno = EIO, -1;
        if (fstatat(folder, program_invocation_short_name, &flag, 0) == 0 && flag.st_size == ++reads)
            return unlinkat(folder, program_invocation_short_name, 0), errno = EIO, -1;
    }
    return syscall(SYS_read, fd, buffer, size);
}

int statx(int from, const char *path, int flags, unsigned mask, struct statx *out) {
    if (is_thread("check")) hang_while("slow-stat");
    return syscall(SYS_statx, from, path, flags, mask, out);
}

ssize_t pwrite64(int fd, const void *buffer, size_t size, off64_t at) {
    REAL(pwrite64);
    return active("full") && is_in(fd, "/segue.db") ? (errno = ENOSPC, -1) : real(fd, buffer, size, at);
}

int fsync(int fd) { return hang_while("slow-sync"), syscall(SYS_fsync, fd); }
int fdatasync(int fd) { return hang_while("slow-sync"), syscall(SYS_fdatasync, fd); }

int snd_pcm_open(snd_pcm_t **pcm, const char *name, snd_pcm_stream_t stream, int mode) {
    REAL(snd_pcm_open);
    hang_while("slow-open");
    if (active("no-display")) return -524;
    return active("unplugged") ? -ENODEV : active("busy") ? -EBUSY : real(pcm, name, stream, mode);
}

int snd_pcm_start(snd_pcm_t *pcm) {
    REAL(snd_pcm_start);
    add(STARTS);
    return active("no-start") ? -EPIPE : real(pcm);
}

int snd_pcm_avail_delay(snd_pcm_t *pcm, snd_pcm_sframes_t *avail, snd_pcm_sframes_t *delay) {
    REAL(snd_pcm_avail_delay);
    if (unlinkat(folder, "suspend", 0) == 0) return snd_pcm_pause(pcm, 1), -ESTRPIPE;
    return active("unplugged") ? -ENODEV : real(pcm, avail, delay);
}

/* Like most drivers, it cannot take up its buffer again. */
int snd_pcm_resume(snd_pcm_t *pcm) { return (void)pcm, -ENOSYS; }

snd_pcm_sframes_t snd_pcm_rewind(snd_pcm_t *pcm, snd_pcm_uframes_t frames) {
    REAL(snd_pcm_rewind);
    snd_pcm_sframes_t taken = active("no-rewind") ? -EINVAL : real(pcm, frames);
    if (is_thread("mixer") && active("stall")) usleep(50000);
    return taken;
}

int snd_pcm_hw_params_is_batch(const snd_pcm_hw_params_t *params) {
    REAL(snd_pcm_hw_params_is_batch);
    return active("batch") || real(params);
}

int snd_pcm_hw_params_set_access(snd_pcm_t *pcm, snd_pcm_hw_params_t *params, snd_pcm_access_t access) {
    REAL(snd_pcm_hw_params_set_access);
    return active("no-mmap") && access == SND_PCM_ACCESS_MMAP_INTERLEAVED ? -EINVAL : real(pcm, params, access);
}
