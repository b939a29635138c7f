namespace WflGym.Dynamixel.Bus;

/// <summary>A half-duplex byte line. Each member throws <see cref="BusException"/> once the device is gone.</summary>
internal interface ISerialLine : IDisposable
{
    int Baud { get; }

    void Write(byte[] bytes);

    /// <summary>Returns what has arrived, waiting up to <paramref name="timeout"/> for a first byte; 0 if none came.</summary>
    int Read(byte[] buffer, TimeSpan timeout);
}
