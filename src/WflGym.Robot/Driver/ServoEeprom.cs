using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Settings;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Robot.Driver;

/// <summary>The lasting settings of the servos, which must be the same for a calibration as for a run.</summary>
internal sealed class ServoEeprom(RobotSettings settings, ServoLink link)
{
    private const DriveModes Unwanted = DriveModes.TimeBasedProfile | DriveModes.TorqueOnByGoal;

    /// <summary>Puts the servos into the driver's modes. Their torque must be off.</summary>
    public void SetModes()
    {
        _ = link.Models;
        int[] secondaryIds = link.Read(SecondaryId);
        Faults.RequireOfEach(settings, joint => Faults.OfSecondaryId(settings, joint, secondaryIds[joint]));

        // It is the one mode in which a servo caps its current. Changing the mode resets the gains and caps in RAM.
        Ensure(ControlTable.OperatingMode, _ => (int)Dynamixel.Servos.OperatingMode.CurrentBasedPosition);
        Ensure(DriveMode, mode => mode & ~(int)Unwanted);
        Ensure(ReturnDelayTime, _ => 0);
    }

    public ImmutableArray<ServoFrame> ReadFrames() =>
        [.. link.Read(HomingOffset).Zip(link.Read(DriveMode), ServoFrame.Of)];

    // EEPROM wears, so it is written only where it differs.
    private void Ensure(Register register, Func<int, int> wantedFor)
    {
        foreach (var (id, value) in settings.Ids.Zip(link.Read(register)))
        {
            int wanted = wantedFor(value);
            if (value == wanted)
            {
                continue;
            }

            link.Bus.Write(id, register, wanted);
            if (link.Bus.Read(register, [id])[0] != wanted)
            {
                throw Faults.Passing($"Servo {id} did not keep {wanted} as its {register.Name}. Check its cable.");
            }
        }
    }
}
