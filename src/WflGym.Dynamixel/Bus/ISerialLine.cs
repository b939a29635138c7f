namespace WflGym.Dynamixel.Bus;

/// <summary>A half-duplex byte line. Each member throws <see cref="BusException"/> once the device is gone.</summary>
internal interface ISerialLine : IDisposable
{
    int Baud { get; }

    void Write(byte[] bytes);

    /// <summary>Returns what has arrived, waiting up to <paramref name="timeout"/> for a first byte; else 0.</summary>
    int Read(byte[] buffer, TimeSpan timeout);

    /// <summary>
    /// If the far end has a clock that can fall behind, waits until it has had this long to answer the last request,
    /// and returns true. Real servos keep real time, so they get nothing more.
    /// </summary>
    bool AwaitFarEnd(TimeSpan allowed) => false;
}
