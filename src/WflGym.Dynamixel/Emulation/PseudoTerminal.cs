using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using WflGym.Dynamixel.Bus;

namespace WflGym.Dynamixel.Emulation;

/// <summary>
/// A Linux pseudo-terminal. A host opens <see cref="Path"/> as it would a USB adapter, and sees it vanish on disposal.
/// </summary>
internal sealed class PseudoTerminal : IDisposable
{
    // struct termios2, counted in 32-bit words.
    private const int TermiosWords = 11;
    private const int InputFlags = 0;
    private const int OutputFlags = 1;
    private const int LocalFlags = 3;
    private const int OutputSpeed = 10;

    private readonly SafeFileHandle _master;

    // Held open so that the master does not report a hang-up, without pause, whenever no host is connected.
    private readonly SafeFileHandle _device;

    public PseudoTerminal()
    {
        _master = Libc.Open("/dev/ptmx", Libc.TerminalFlags);
        Require(!_master.IsInvalid);
        Require(Libc.UnlockTerminal(_master) == 0);

        Span<byte> name = stackalloc byte[128];
        Require(Libc.TerminalName(_master, name, (nuint)name.Length) == 0);
        Path = Encoding.UTF8.GetString(name[..name.IndexOf((byte)0)]);
        _device = Libc.Open(Path, Libc.TerminalFlags);
        Require(!_device.IsInvalid);

        // No echo or line editing, even before a host sets the port up.
        Span<int> settings = stackalloc int[TermiosWords];
        Require(Libc.Control(_device, Libc.GetTermios2, settings) == 0);
        settings[InputFlags] = 0;
        settings[OutputFlags] = 0;
        settings[LocalFlags] = 0;
        Require(Libc.Control(_device, Libc.SetTermios2, settings) == 0);
    }

    public string Path { get; }

    /// <summary>The speed that the host has set.</summary>
    public int Baud
    {
        get
        {
            Span<int> settings = stackalloc int[TermiosWords];
            Require(Libc.Control(_device, Libc.GetTermios2, settings) == 0);
            return settings[OutputSpeed];
        }
    }

    /// <summary>Returns what the host has sent, waiting up to <paramref name="timeout"/> for it.</summary>
    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        var request = new Libc.PollRequest((int)_master.DangerousGetHandle(), Libc.Readable, 0);
        int milliseconds = (int)Math.Ceiling(Math.Max(0, timeout.TotalMilliseconds));
        if (Libc.Poll(ref request, 1, milliseconds) > 0)
        {
            return (int)Math.Max(0, Libc.Read(_master, buffer, buffer.Length));
        }

        // A real port drops a killed host's claim on it, but here the terminal outlives the host.
        Require(Libc.Control(_device, Libc.AllowOtherOpens, []) == 0);
        return 0;
    }

    /// <summary>Sends bytes to the host. Those that its full buffer cannot take are lost, as on a real line.</summary>
    public void Write(ReadOnlySpan<byte> bytes) => _ = Libc.Write(_master, bytes, bytes.Length);

    public void Dispose()
    {
        _device.Dispose();
        _master.Dispose();
    }

    private static void Require(bool succeeded)
    {
        if (!succeeded)
        {
            throw new IOException($"Could not run a pseudo-terminal: {Marshal.GetLastPInvokeErrorMessage()}.");
        }
    }
}
