/* An ALSA device for machines with no sound card. It plays at the sample rate by the clock,
 * underruns like hardware, and records only the frames that reached the "speaker".
 *
 *   record PATH   the played frames, raw; optional
 *   log PATH      lines of "EVENT MONOTONIC_NS FRAMES_PLAYED RATE FORMAT ACCESS BUFFER PERIOD"
 *   format NAME   the one format that the device takes; default: the four usual integer ones
 *   rate HZ       the one rate that it takes; default: 44.1 to 192 kHz
 *   channels N    the one number of channels that it takes; default: 2
 */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/timerfd.h>

#define NS 1000000000LL
#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct {
    snd_pcm_ioplug_t io;
    char *ring;
    size_t frame_bytes;
    snd_pcm_uframes_t avail_min, boundary;
    int64_t played;   /* frames since prepare */
    int64_t total;    /* frames since open */
    int64_t epoch_ns; /* when frame 0 of `played` sounded */
    int64_t armed_ns;
    int running, record, log;
} dac_t;

static int64_t now_ns(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * NS + t.tv_nsec;
}

static void note(dac_t *d, const char *event) {
    char line[160]; /* not dprintf, which allocates on the player's real-time thread */
    int length = snprintf(line, sizeof line, "%s %lld %lld %u %s %s %lu %lu\n", event, (long long)now_ns(),
                          (long long)d->total, d->io.rate, snd_pcm_format_name(d->io.format),
                          snd_pcm_access_name(d->io.access), d->io.buffer_size, d->io.period_size);
    if (d->log >= 0 && write(d->log, line, length) < 0) SYSERR("simdac cannot log");
}

/* Moves the play position up to the clock. Returns whether it ran out of frames. */
static int advance(dac_t *d) {
    if (!d->running) return 0;
    int64_t due = (double)(now_ns() - d->epoch_ns) * d->io.rate / NS, written = d->io.appl_ptr;
    int64_t until = due < written ? due : written, size = d->io.buffer_size;
    while (d->played < until) {
        int64_t at = d->played % size, n = until - d->played;
        if (n > size - at) n = size - at;
        if (d->record >= 0 && write(d->record, d->ring + at * d->frame_bytes, n * d->frame_bytes) < 0)
            SYSERR("simdac cannot record");
        d->played += n;
        d->total += n;
    }
    return due >= written;
}

/* Makes the descriptor readable from the first period boundary with avail_min frames free. */
static void arm(dac_t *d, int64_t written) {
    int64_t period = d->io.period_size, when = 1;
    int64_t need = written + (int64_t)d->avail_min - (int64_t)d->io.buffer_size;
    need = d->io.state == SND_PCM_STATE_DRAINING ? written
           : need > d->played                    ? (need + period - 1) / period * period
                                                 : 0;
    if (need > d->played)
        when = d->running ? d->epoch_ns + (int64_t)((double)(need + 1) * NS / d->io.rate) : 0;
    if (when == d->armed_ns) return;
    d->armed_ns = when;
    struct itimerspec timer = {.it_value = {when / NS, when % NS}};
    timerfd_settime(d->io.poll_fd, TFD_TIMER_ABSTIME, &timer, NULL);
}

static int dac_start(snd_pcm_ioplug_t *io) {
    dac_t *d = io->private_data;
    d->epoch_ns = now_ns() - (int64_t)((double)d->played * NS / io->rate);
    d->running = 1;
    note(d, "start");
    arm(d, io->appl_ptr);
    return 0;
}

static int dac_stop(snd_pcm_ioplug_t *io) {
    dac_t *d = io->private_data;
    advance(d);
    if (d->running) note(d, "stop");
    d->running = 0;
    return 0;
}

static int dac_pause(snd_pcm_ioplug_t *io, int on) { return on ? dac_stop(io) : dac_start(io); }

static snd_pcm_sframes_t dac_pointer(snd_pcm_ioplug_t *io) {
    dac_t *d = io->private_data;
    if (advance(d) && io->state != SND_PCM_STATE_DRAINING) {
        note(d, "xrun");
        d->running = 0;
        return -EPIPE;
    }
    arm(d, io->appl_ptr);
    return d->played % d->boundary;
}

static snd_pcm_sframes_t dac_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                      snd_pcm_uframes_t offset, snd_pcm_uframes_t frames) {
    dac_t *d = io->private_data;
    const char *from = (char *)areas->addr + areas->first / 8 + offset * d->frame_bytes;
    size_t at = io->appl_ptr % io->buffer_size, head = io->buffer_size - at;
    if (head > frames) head = frames;
    memcpy(d->ring + at * d->frame_bytes, from, head * d->frame_bytes);
    memcpy(d->ring, from + head * d->frame_bytes, (frames - head) * d->frame_bytes);
    arm(d, io->appl_ptr + frames);
    return frames;
}

static int dac_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params) {
    (void)params;
    dac_t *d = io->private_data;
    d->frame_bytes = snd_pcm_format_physical_width(io->format) / 8 * io->channels;
    free(d->ring);
    d->ring = calloc(io->buffer_size, d->frame_bytes);
    note(d, "open");
    return d->ring ? 0 : -ENOMEM;
}

static int dac_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params) {
    dac_t *d = io->private_data;
    snd_pcm_sw_params_get_boundary(params, &d->boundary);
    return snd_pcm_sw_params_get_avail_min(params, &d->avail_min);
}

static int dac_prepare(snd_pcm_ioplug_t *io) {
    dac_t *d = io->private_data;
    d->running = d->played = 0;
    arm(d, 0);
    return 0;
}

static int dac_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned n, unsigned short *out) {
    (void)io, (void)n;
    *out = fds->revents & POLLIN ? POLLOUT : 0;
    return 0;
}

static int dac_close(snd_pcm_ioplug_t *io) {
    dac_t *d = io->private_data;
    if (d->ring) note(d, "close");
    close(io->poll_fd), close(d->record), close(d->log);
    free(d->ring), free(d);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = dac_start, .stop = dac_stop, .pause = dac_pause, .pointer = dac_pointer,
    .transfer = dac_transfer, .hw_params = dac_hw_params, .sw_params = dac_sw_params,
    .prepare = dac_prepare, .poll_revents = dac_poll_revents, .close = dac_close,
};

static const char *text(snd_config_t *conf, const char *key) {
    const char *value = NULL;
    if (snd_config_search(conf, key, &conf) == 0) snd_config_get_string(conf, &value);
    return value;
}

static int append_to(const char *path) {
    return path ? open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644) : -1;
}

SND_PCM_PLUGIN_DEFINE_FUNC(simdac) {
    (void)root;
    unsigned access[] = {SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_RW_INTERLEAVED};
    unsigned formats[] = {SND_PCM_FORMAT_S16_LE, SND_PCM_FORMAT_S24_3LE, SND_PCM_FORMAT_S24_LE,
                          SND_PCM_FORMAT_S32_LE};
    unsigned rates[] = {44100, 48000, 88200, 96000, 176400, 192000};
    const char *format = text(conf, "format");
    snd_config_t *node;
    long rate = 0, channels = 2;
    if (snd_config_search(conf, "rate", &node) == 0) snd_config_get_integer(node, &rate);
    if (snd_config_search(conf, "channels", &node) == 0) snd_config_get_integer(node, &channels);
    if (format) formats[0] = snd_pcm_format_value(format);
    if (rate) rates[0] = rate;
    if (stream != SND_PCM_STREAM_PLAYBACK) return -EINVAL;

    dac_t *d = calloc(1, sizeof *d);
    if (!d) return -ENOMEM;
    d->record = append_to(text(conf, "record"));
    d->log = append_to(text(conf, "log"));
    d->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION, .name = "Simulated DAC", .callback = &callbacks,
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA | SND_PCM_IOPLUG_FLAG_MONOTONIC, .private_data = d,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), .poll_events = POLLIN,
    };
    int error = snd_pcm_ioplug_create(&d->io, name, stream, mode);
    if (error < 0) return dac_close(&d->io), error;
    snd_pcm_ioplug_set_param_list(&d->io, SND_PCM_IOPLUG_HW_ACCESS, COUNT(access), access);
    snd_pcm_ioplug_set_param_list(&d->io, SND_PCM_IOPLUG_HW_FORMAT, format ? 1 : COUNT(formats), formats);
    snd_pcm_ioplug_set_param_list(&d->io, SND_PCM_IOPLUG_HW_RATE, rate ? 1 : COUNT(rates), rates);
    snd_pcm_ioplug_set_param_minmax(&d->io, SND_PCM_IOPLUG_HW_CHANNELS, channels, channels);
    snd_pcm_ioplug_set_param_minmax(&d->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 1024);
    snd_pcm_ioplug_set_param_minmax(&d->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 256 * 1024);
    snd_pcm_ioplug_set_param_minmax(&d->io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 512, 512 * 1024);
    *pcmp = d->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(simdac);
