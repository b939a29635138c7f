using System.Globalization;
using System.IO.Ports;
using WflGym.Dynamixel.Bus;

namespace WflGym.Robot.BringUp;

/// <summary>What can be learnt about this machine's serial ports without talking to a servo.</summary>
internal static class SerialPorts
{
    private const string UsbSerialDevices = "/sys/bus/usb-serial/devices";

    /// <summary>For `wflgym doctor`: describes the USB serial ports, or throws if one exists that this user may not open.</summary>
    public static string Probe()
    {
        // Asked without opening the port, since opening it could disturb a running robot.
        if (
            OperatingSystem.IsLinux()
            && UsbPorts().FirstOrDefault(port => Libc.Access(port, Libc.MayReadAndWrite) != 0) is { } denied
        )
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                SerialLine.CannotOpen(denied, Libc.AccessDenied).Message
            );
        }

        return string.Join(
            ' ',
            UsbPorts().Select(port => DiagnoseLatency(port)).OfType<string>().Prepend(DescribePresent())
        );
    }

    public static string DescribePresent() =>
        UsbPorts() is { Length: > 0 } ports
            ? $"USB serial ports here: {string.Join(", ", ports)}."
            : "No USB serial port is plugged in; only a real robot needs one.";

    /// <summary>An FTDI adapter holds each reply back for its latency timer, which Linux sets to 16 ms.</summary>
    public static string? DiagnoseLatency(string port, string devicesFolder = UsbSerialDevices)
    {
        string device = File.Exists(port)
            ? File.ResolveLinkTarget(port, returnFinalTarget: true)?.Name ?? Path.GetFileName(port)
            : "";
        string timer = Path.Combine(devicesFolder, device, "latency_timer");
        return
            File.Exists(timer)
            && int.TryParse(File.ReadAllText(timer), CultureInfo.InvariantCulture, out int milliseconds)
            && milliseconds > 1
            ? Invariant(
                $"The USB latency timer of {device} is {milliseconds} ms, which delays every reply. Run `echo 1 | sudo tee {timer}`; "
            )
                + "to keep it after replugging, add this udev rule: ACTION==\"add\", SUBSYSTEM==\"usb-serial\", DRIVER==\"ftdi_sio\", ATTR{latency_timer}=\"1\""
            : null;
    }

    private static string[] UsbPorts() =>
        OperatingSystem.IsLinux()
            ?
            [
                .. Directory
                    .GetFiles("/dev", "ttyUSB*")
                    .Concat(Directory.GetFiles("/dev", "ttyACM*"))
                    .Order(StringComparer.Ordinal),
            ]
            : SerialPort.GetPortNames();
}
