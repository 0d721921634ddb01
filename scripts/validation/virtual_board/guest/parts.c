// SPDX-License-Identifier: MIT
/* The parts that are wired to the virtual board: an MPU-6050 and a quiet ADS1115 on I2C bus 1, and 54 GPIO lines.
 *
 * /proc/parts/wearer  takes rows of ten 16-bit counts at 100 Hz, and plays them in a loop: the accelerometer and the
 *                     gyro at their widest ranges, then the four ADC inputs at 4.096 V
 * /proc/parts/edges   lists the newest changes of the output lines as "microseconds line level"
 * /proc/parts/inputs  takes "line level", as a button or a sync pulse would set it
 */
#include <asm/system_info.h>
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/gpio_keys.h>
#include <linux/i2c.h>
#include <linux/input.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/platform_device.h>
#include <linux/proc_fs.h>
#include <linux/random.h>
#include <linux/seq_file.h>

enum { COLUMNS = 10, MOST_ROWS = 8192, ROW_US = 10000, MPU = 0x68, ADS = 0x48, LINES = 54, MOST_EDGES = 16384 };

static s64 now_us(void) { return ktime_to_us(ktime_get()); }

/* The wearer */

static s16 samples[MOST_ROWS][COLUMNS];
static u32 rows = 1;
static s64 began_us;

static int sample(int column)
{
	u32 into_us, row = div_u64_rem(now_us() - began_us, ROW_US, &into_us);
	int before = samples[row % rows][column], after = samples[(row + 1) % rows][column];

	return before + (after - before) * (int)into_us / ROW_US;
}

static ssize_t take_samples(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	ssize_t taken = simple_write_to_buffer(samples, sizeof(samples), at, data, size);

	rows = max_t(u32, (u32)*at / sizeof(samples[0]), 1);
	began_us = now_us();
	return taken ?: -ENOSPC;
}

/* The MPU-6050 */

static u8 mpu[256] = { [0x6B] = 0x40, [0x75] = 0x68 }, mpu_pointer;
static u64 mpu_sample_number;

static void mpu_write(const u8 *data, int size)
{
	if (size)
		mpu_pointer = *data;
	while (--size > 0)
		mpu[mpu_pointer++] = *++data;
	if (mpu[0x6B] & 0x80) {
		memset(mpu, 0, sizeof(mpu));
		mpu[0x6B] = 0x40;
		mpu[0x75] = 0x68;
	}
}

static void mpu_measure(int column, u8 at, u8 range)
{
	int counts = sample(column) * (8 >> (range >> 3 & 3)) + (int)(get_random_u8() % 3) - 1;

	counts = clamp(counts, S16_MIN, S16_MAX);
	mpu[at] = counts >> 8;
	mpu[at + 1] = counts;
}

static void mpu_read(u8 *data, int size)
{
	u64 number = div_u64(now_us(), 1000 * (1 + mpu[0x19]));
	int axis;

	if (!(mpu[0x6B] & 0x40) && number != mpu_sample_number) {
		mpu_sample_number = number;
		mpu[0x3A] |= mpu[0x38] & 1;
		for (axis = 0; axis < 3; axis++) {
			mpu_measure(axis, 0x3B + 2 * axis, mpu[0x1C]);
			mpu_measure(3 + axis, 0x43 + 2 * axis, mpu[0x1B]);
		}
	}
	while (size--) {
		*data++ = mpu[mpu_pointer];
		if (mpu_pointer++ == 0x3A)
			mpu[0x3A] = 0;
	}
}

/* The ADS1115, at the one range and rate that gaitd uses. It adds no noise. */

static u16 ads[4] = { 0, 0x8583, 0x8000, 0x7FFF }, ads_coming;
static u8 ads_pointer;
static s64 ads_done_us;
static unsigned int conversions;
module_param(conversions, uint, 0444);

static void ads_catch_up(void)
{
	if (!(ads[1] & 0x8000) && now_us() >= ads_done_us) {
		ads[0] = ads_coming;
		ads[1] |= 0x8000;
	}
}

static void ads_write(const u8 *data, int size)
{
	ads_catch_up();
	if (size)
		ads_pointer = data[0] & 3;
	if (size == 3 && ads_pointer == 1 && data[1] & 0x80 && ads[1] & 0x8000) {
		ads[1] = (data[1] & 0x7F) << 8 | data[2];
		ads_coming = sample(6 + (data[1] >> 4 & 3));
		ads_done_us = now_us() + 1188;
		conversions++;
	}
}

static void ads_read(u8 *data, int size)
{
	int place;

	ads_catch_up();
	for (place = 0; place < size; place++)
		data[place] = ads[ads_pointer] >> (place % 2 ? 0 : 8);
}

/* The bus. As on a Pi, the caller sleeps while the bits are on the wire, and only the last message may be a read. */

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	struct i2c_msg *message, *end = messages + count;
	unsigned int bits = 1;

	for (message = messages; message < end; message++) {
		if (message->flags & I2C_M_RD && message + 1 < end)
			return -EOPNOTSUPP;
		if (message->addr != MPU && message->addr != ADS)
			return -EREMOTEIO;
		bits += 10 + 9 * message->len;
	}
	usleep_range(bits * 5 / 2, bits * 5 / 2); /* 400 kHz */
	for (message = messages; message < end; message++) {
		if (message->flags & I2C_M_RD)
			(message->addr == MPU ? mpu_read : ads_read)(message->buf, message->len);
		else
			(message->addr == MPU ? mpu_write : ads_write)(message->buf, message->len);
	}
	return count;
}

static u32 functionality(struct i2c_adapter *adapter) { return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL; }

static const struct i2c_algorithm algorithm = { .master_xfer = transfer, .functionality = functionality };
static struct i2c_adapter bus = { .owner = THIS_MODULE, .algo = &algorithm, .nr = 1, .name = "virtual board" };

/* The pins. An output keeps its level when its process dies, which is the worse of what a Pi's kernels do. */

static struct { s64 us; u8 line, level; } edges[MOST_EDGES];
static unsigned int edge_count;
static bool levels[LINES], outputs[LINES], watched[LINES];

static int get_level(struct gpio_chip *chip, unsigned int line) { return levels[line]; }
static int get_direction(struct gpio_chip *chip, unsigned int line) { return !outputs[line]; }

static void set_level(struct gpio_chip *chip, unsigned int line, int level)
{
	if (levels[line] != !!level)
		edges[edge_count++ % MOST_EDGES] = (typeof(edges[0])){ now_us(), line, !!level };
	levels[line] = level;
}

static int make_output(struct gpio_chip *chip, unsigned int line, int level)
{
	outputs[line] = true;
	set_level(chip, line, level);
	return 0;
}

static int make_input(struct gpio_chip *chip, unsigned int line)
{
	if (outputs[line])
		set_level(chip, line, 0); /* the resistor to ground */
	outputs[line] = false;
	return 0;
}

static int set_pull(struct gpio_chip *chip, unsigned int line, unsigned long config)
{
	enum pin_config_param pull = pinconf_to_config_param(config);

	if (pull != PIN_CONFIG_BIAS_PULL_UP && pull != PIN_CONFIG_BIAS_PULL_DOWN)
		return -ENOTSUPP;
	levels[line] = pull == PIN_CONFIG_BIAS_PULL_UP;
	return 0;
}

static void mask(struct irq_data *irq) { watched[irq->hwirq] = false; }
static void unmask(struct irq_data *irq) { watched[irq->hwirq] = true; }
static int set_type(struct irq_data *irq, unsigned int type) { return 0; }

static struct irq_chip interrupts = {
	.name = "pins", .irq_mask = mask, .irq_unmask = unmask, .irq_set_type = set_type, .flags = IRQCHIP_IMMUTABLE,
};
static struct gpio_chip pins = {
	.label = "pinctrl-bcm2835", .owner = THIS_MODULE, .base = -1, .ngpio = LINES,
	.get = get_level, .set = set_level, .set_config = set_pull,
	.get_direction = get_direction, .direction_input = make_input, .direction_output = make_output,
	.irq = { .chip = &interrupts, .handler = handle_simple_irq },
};

static int list_edges(struct seq_file *file, void *unused)
{
	unsigned int number;

	for (number = edge_count - min_t(unsigned int, edge_count, MOST_EDGES); number < edge_count; number++) {
		typeof(edges[0]) edge = edges[number % MOST_EDGES];

		seq_printf(file, "%lld %d %d\n", edge.us, edge.line, edge.level);
	}
	return 0;
}

static ssize_t take_input(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	char text[16] = "";
	unsigned int line, level;

	if (size >= sizeof(text) || copy_from_user(text, data, size) || sscanf(text, "%u %u", &line, &level) != 2 ||
	    line >= LINES || outputs[line])
		return -EINVAL;
	levels[line] = level;
	if (watched[line])
		generic_handle_domain_irq_safe(pins.irq.domain, line);
	return size;
}

/* What the overlay gpio-shutdown declares, as config/home-overlays.txt sets it. The kernel's driver does the rest. */

enum { HALT_LINE = 26 };
static struct gpio_keys_button halt_button = { .code = KEY_POWER, .active_low = 1, .debounce_interval = 3000 };
static struct gpio_keys_platform_data halt_keys = { .buttons = &halt_button, .nbuttons = 1 };

static int add_halt_button(void)
{
	levels[HALT_LINE] = true; /* its pull-up */
	halt_button.gpio = pins.base + HALT_LINE;
	return PTR_ERR_OR_ZERO(platform_device_register_data(NULL, "gpio-keys", 0, &halt_keys, sizeof(halt_keys)));
}

static const struct proc_ops wearer_file = { .proc_write = take_samples }, inputs_file = { .proc_write = take_input };

static int __init plug_in(void)
{
	struct proc_dir_entry *folder = proc_mkdir("parts", NULL);

	system_rev = 0x9000c1; /* a Zero W, since gpiozero refuses a board that it does not know */
	proc_create("wearer", 0222, folder, &wearer_file);
	proc_create("inputs", 0222, folder, &inputs_file);
	proc_create_single("edges", 0444, folder, list_edges);
	return i2c_add_numbered_adapter(&bus) ?: gpiochip_add_data(&pins, NULL) ?: add_halt_button();
}
module_init(plug_in);
MODULE_LICENSE("Dual MIT/GPL");
